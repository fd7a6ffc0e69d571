"""Which samples are faulty, and what would they do to the ramps?"""

import pandas as pd

import pyralog

frame = pd.read_csv("demo/sky/ghi.csv", index_col="time", parse_dates=True)
frame.loc[frame.index[600::900], "east"] = 2500.0  # spikes that no sun can give
frame.loc[frame.index[2000:2003], "west"] = 0.0  # a loose contact

network = pyralog.open(frame, stations="demo/sky/stations.csv")
for raw in (True, False):
    steepest = network.ramps(raw=raw).table["rate"].abs().max()
    print(f"raw={raw}: the steepest ramp is {steepest:.0f} W/m² a second")
network.check().plot().show()
