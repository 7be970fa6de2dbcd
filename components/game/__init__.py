"""The market game's page: plain routes that answer in JSON, and one script that draws them."""
