"""What can one sensor tell, from a pandas series in local time?"""

import pandas as pd

import pyralog

frame = pd.read_csv("demo/sky/ghi.csv", index_col="time", parse_dates=True)
ghi = frame["centre"].tz_convert("America/Denver")

sensor = pyralog.open(ghi, site=(35.0, -106.6, 1600))
plant = sensor.plant(mw=5, cloud_speed=10, cloud_bearing=60)  # one sensor cannot see the clouds' motion
print(plant.to_pandas().set_index("time")["power_mw"].resample("30min").mean())
plant.plot().show()
