"""How large and how long are the ramps at a point?"""

import pyralog

network = pyralog.open("demo/sky/ghi.csv", stations="demo/sky/stations.csv")
ramps = network.ramps(deadband=25)
print(ramps)
ramps.plot().show()
