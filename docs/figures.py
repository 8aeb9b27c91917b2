"""Redraws the manual's figures, and renews the output that it quotes: `make figures`.

`python docs/figures.py loop wire` does only those. Each command runs in an empty folder that has
the bundled examples, as NAME.csv. In a page, the text block under `<!-- printed: NAME -->` gets
what that command printed, and under `<!-- printed: NAME 1 2 -->` its first two paragraphs.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from rhofit.datasets._examples import EXAMPLES

DOCS = Path(__file__).parent
WIRE = "--wire-radius 0.0014 --wire-resistance 0.0031 --height 0.02 --position 0.5"

# By name: the command, and the picture that it writes. That is kept as docs/NAME.png.
# None is for a script that puts it there itself.
FIGURES = {
    "sounding": ("rhofit fit sounding sounding.csv", "rhofit-sounding/fit.png"),
    "sounding-short": (
        "rhofit fit sounding sounding.csv --exclude 18-24 --out short",
        "short/fit.png",
    ),
    "loop": (f"rhofit fit loop loop-full.csv --side 200 {WIRE}", "rhofit-loop-full/fit.png"),
    "loop-layers": (
        f"rhofit fit loop loop-layers.csv --side 100 {WIRE}"
        " --capacitor 0,3e-8,3e-7,3e-6 --layers 2",
        "rhofit-loop-layers/fit.png",
    ),
    "wire": (
        "rhofit fit wire-line wire-stake.csv --length 50 --height 0.005 --stake 0.4,0.004"
        " --accuracy 1%,1deg",
        "rhofit-wire-stake/fit.png",
    ),
    "ac-sounding": (
        "rhofit fit ac-sounding ac-sounding.csv --cable-offset 5 --ab-offset 0 --layers 3",
        "rhofit-ac-sounding/fit.png",
    ),
    "plan-loop": (
        "rhofit design loop --by side --by capacitor --count 3 --layers 3 --error 0.5%"
        " --at rho1=100 --at rho2=10 --at rho3=100 --at h1=10 --at h2=5"
        " --target conductance2,h1 --out loop-plan",
        "loop-plan/design.png",
    ),
    "plan-wire": (
        "rhofit sensitivity wire-line --length 100 --height 0.005 --stake 0.5,0.008"
        " --error 0.5%,0.2deg --accuracy 1%,0.3deg --at rho=500"
        " --target capacitance,alpha,rho,tau --out wire-plan",
        "wire-plan/budget.png",
    ),
    "plan-electrode": (
        "rhofit design electrode --radius 0.15 --by band --error 1%,0.5deg --at rho=1000"
        " --at eps=10 --target rho,eps --out electrode-plan",
        "electrode-plan/design.png",
    ),
    "plan-dc": (
        "rhofit design sounding --layers 3 --by largest-spacing --error 3% --at rho1=200"
        " --at rho2=30 --at rho3=1000 --at h1=3 --at h2=25 --target depth2 --out dc-plan",
        "dc-plan/design.png",
    ),
    "plan-ac": (
        "rhofit design ac-sounding --layers 2 --cable-offset 5 --ab-offset 0"
        " --tolerance cable-offset=20% --by frequency --count 1 --error 2% --at rho1=100"
        " --at rho2=10 --at h1=20 --target rho2 --out ac-plan",
        "ac-plan/design.png",
    ),
    "plan-map": (
        "rhofit sensitivity sounding --layers 3 --error 3% --at rho1=100 --at rho3=100"
        " --at h2=5 --target conductance2 --map h1=1:100 --map rho2/rho1=0.01:1 --out map",
        "map/map.png",
    ),
    "app": ("python docs/screenshot.py", None),
    "gallery/ac_sounding": ("python examples/ac_sounding.py", "ac-sounding-as-dc.png"),
    "gallery/disc_impedance": ("python examples/disc_impedance.py", "disc-impedance.png"),
    "gallery/electrode_size": ("python examples/electrode_size.py", "electrode-size.png"),
    "gallery/finite_mn": ("python examples/finite_mn.py", "finite-mn.png"),
    "gallery/joint_loop": ("python examples/joint_loop.py", "joint-loop.png"),
    "gallery/loop_layers": ("python examples/loop_layers.py", "loop-layers.png"),
    "gallery/loop_resolution": ("python examples/loop_resolution.py", "loop-resolution.png"),
    "gallery/loop_ringdown": ("python examples/loop_ringdown.py", "loop_waves.png"),
    "gallery/sounding": ("python examples/sounding.py", "sounding.png"),
    "gallery/wire_band": ("python examples/wire_band.py", "wire-band.png"),
    "gallery/wire_line": ("python examples/wire_line.py", "wire-wet.png"),
}
QUOTE = re.compile(r"(<!-- printed: (\S+)([ \d]*) -->\n```text\n).*?^```$", re.S | re.M)


def draw(name):
    """Run the command, keep its picture, and return what it printed."""
    command, picture = FIGURES[name]
    program, first, *rest = shlex.split(command)
    start = ["-m", "rhofit", first] if program == "rhofit" else [DOCS.parent.resolve() / first]
    with tempfile.TemporaryDirectory() as folder:
        for example in EXAMPLES.values():
            shutil.copyfile(example.path, Path(folder, f"{example.name}.csv"))
        done = subprocess.run(
            [sys.executable, *start, *rest], cwd=folder, capture_output=True, encoding="utf-8"
        )
        if done.returncode:
            sys.exit(f"{command}\nended with status {done.returncode}:\n{done.stderr}")
        if picture:
            shutil.copyfile(Path(folder, picture), DOCS / f"{name}.png")
    return done.stdout


def quote(name, printed):
    """Sentences are wrapped, and tables are left as they are."""
    paragraphs = [
        text if "\n" in text else textwrap.fill(text, 84, break_on_hyphens=False)
        for text in printed.strip("\n").split("\n\n")
    ]

    def renewed(match):
        if match[2] != name:
            return match[0]
        chosen = [paragraphs[int(number) - 1] for number in match[3].split()] or paragraphs
        return match[1] + "\n\n".join(chosen) + "\n```"

    for page in DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if (new := QUOTE.sub(renewed, text)) != text:
            page.write_text(new, encoding="utf-8")


def main(names):
    if unknown := set(names) - set(FIGURES):
        sys.exit(f"no figure {', '.join(sorted(unknown))}. Choose from: {', '.join(FIGURES)}")
    for name in names or FIGURES:
        print(name, flush=True)
        quote(name, draw(name))


if __name__ == "__main__":
    main(sys.argv[1:])
