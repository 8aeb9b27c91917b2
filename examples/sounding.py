"""A synthetic sounding: from the file to layers with error bars."""

import rhofit

result = rhofit.fit("sounding", rhofit.example("sounding"))
print(result)
rhofit.plot(result).savefig("sounding.png", dpi=110)
