"""How hard would a 20 MW plant ramp here, and what storage keeps it within 10 % a minute?"""

import pyralog

network = pyralog.open("demo/sky/ghi.csv", stations="demo/sky/stations.csv")
plant = network.plant(mw=20, limit=10)
print(plant)
plant.plot().show()
