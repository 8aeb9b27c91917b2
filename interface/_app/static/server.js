// Requests. Addresses are relative, so each carries the token in the page's own.

const GONE = "rhofit does not answer. If it was stopped, run `rhofit app` again.";

async function request(address, settings) {
  const response = await fetch(address, settings).catch(() => Promise.reject(new Error(GONE)));
  const answer = await response.json().catch(() => ({ message: response.statusText }));
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

export const get = (address) => request(address, { cache: "no-store" });

export const post = (address, body = {}) =>
  request(address, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

export async function upload(file) {
  const body = await file.arrayBuffer().catch(() => {
    throw new Error(`The browser cannot read ${file.name}. If it is a folder, drop the files in it.`);
  });
  return request(`files?name=${encodeURIComponent(file.name)}`, { method: "POST", body });
}
