"""The yardstick for the page: one input, one chart, and a callback that does nothing else."""

import sys

import waitress
from dash import Dash, Input, Output, dcc, html

app = Dash(__name__)
app.layout = html.Div([dcc.Input(id="value", value="1", debounce=True), dcc.Graph(id="chart")])


@app.callback(Output("chart", "figure"), Input("value", "value"))
def draw(value):
    return {"data": [{"type": "bar", "y": [float(value), 2, 3], "text": [value, "", ""]}]}


if __name__ == "__main__":
    waitress.serve(app.server, host="127.0.0.1", port=int(sys.argv[1]))
