"""The Dash components and callbacks. Only this package and `app` import Dash."""
