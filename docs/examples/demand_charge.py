"""What does a battery save on the monthly demand charge, with and without a forecast?"""

import pyralog

site = pyralog.open("demo/sky/hourly_ghi.csv", site=(35.0, -106.6, 1600))
fit = site.fit_forecast("demo/sky/forecast.csv", holdout="2026-05-10")
print(fit)

predicted = fit.predict("demo/sky/forecast.csv", start="2026-05-10")
array = predicted.power(500, tilt=25, temp_air=25, wind_speed=2)
bill = array.dispatch("demo/sky/load.csv", measured=site, billing="month", demand_charge=15)
print(bill)
bill.plot().show()
