"""What does a stricter ramp limit cost in storage?"""

import plotly.graph_objects as go

import pyralog

network = pyralog.open("demo/sky/ghi.csv", stations="demo/sky/stations.csv")
limits = [2, 5, 10, 20]
energies = [network.plant(mw=20, limit=limit).details.figure("storage_energy_mwh") for limit in limits]

interval = {
    "array": [energy.high - energy.value for energy in energies],
    "arrayminus": [energy.value - energy.low for energy in energies],
}
figure = go.Figure(go.Scatter(x=limits, y=[energy.value for energy in energies], error_y=interval))
figure.update_layout(
    template="none", xaxis_title="Limit (% of capacity a minute)", yaxis_title="Storage (MWh), 90 % interval"
)
figure.show()
