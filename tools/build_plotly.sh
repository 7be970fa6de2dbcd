#!/bin/sh
# Rebuilds assets/vendor/plotly.min.js: plotly.js with only the kinds of chart that Bidlens draws.
# A browser starts it much sooner than the whole library. Needs Node.js. Run it after drawing a new
# kind of chart, or after moving to a plotly release that carries another version of plotly.js.
set -eu
VERSION=4.1.1
TRACES="bar heatmap sankey" # scatter is part of the core

target="$(cd "$(dirname "$0")/.." && pwd)/assets/vendor"
work="$(mktemp -d)"
trap 'rm -r "$work"' EXIT
cd "$work"
npm install --silent --no-audit --no-fund --ignore-scripts "plotly.js@$VERSION" esbuild@0.28.2
{
    echo "window.Plotly = require('plotly.js/lib/core');"
    for trace in $TRACES; do echo "Plotly.register(require('plotly.js/lib/$trace'));"; done
} > entry.js
npx esbuild entry.js --bundle --minify --target=es2020 --outfile="$target/plotly.min.js" \
    --loader:.css=empty --define:global=window --define:define.amd=false --define:process.env.NODE_DEBUG=false \
    --banner:js="/* plotly.js v$VERSION (scatter $TRACES), MIT licence, Plotly, Inc. */"
cp node_modules/plotly.js/LICENSE "$target/plotly-LICENSE.txt"
