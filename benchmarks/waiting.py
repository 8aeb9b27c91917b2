"""What a user waits: whole processes, beside a pyGIMLi script that fits four layers and draws."""

import tempfile
from pathlib import Path

import numpy as np
from timing import process_cost, show

import rhofit

PEER = """
import sys
import matplotlib.pyplot as plt
import numpy as np
from pygimli.physics.ves import VESManager

ab2, mn2, rhoa = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, unpack=True)
manager = VESManager()
manager.invert(rhoa, np.full(len(rhoa), 0.03), ab2=ab2, mn2=mn2, nLayers=4, verbose=False)
_, (left, right) = plt.subplots(1, 2)
manager.showFit(ax=left)
manager.showModel(manager.model, ax=right)
plt.savefig("fit.png")
"""
FIELD = (
    Path(__file__).resolve().parents[2] / "shared/data/soundings/Mawlamyine_data_locations_3.csv"
)
FIT = ("-m", "rhofit", "fit", "sounding", "station.csv")
COMMANDS = {
    "pyGIMLi": ("-c", PEER, "station.csv"),
    "four layers by least squares, not saved": (*FIT, "--layers=4", "--method=lsq", "--no-save"),
    "the default fit with its report": (*FIT, "--out=result", "--overwrite"),
}


if __name__ == "__main__":
    data = rhofit.read("sounding", FIELD if FIELD.exists() else rhofit.example("sounding"))
    with tempfile.TemporaryDirectory() as folder:
        data[["ab2", "mn2", "rhoa"]].to_dataframe()[["ab2", "mn2", "rhoa"]].to_csv(
            Path(folder, "station.csv"), index=False
        )
        # In turns, so that all meet the same load. The first turn fills the caches.
        turns = [
            [process_cost(words, folder).seconds for words in COMMANDS.values()] for _ in range(8)
        ]
        size = Path(folder, "result/result.nc").stat().st_size
    peer, *own = np.median(turns[1:], axis=0)
    show("the pyGIMLi script", peer, "s")
    for name, wait, most in zip(list(COMMANDS)[1:], own, (1, 1.5), strict=True):
        show(name, wait, "s")
        show("  over the pyGIMLi script", wait / peer, "×", most=most)
    show("its result.nc", size / 1e6, "MB", most=2)
