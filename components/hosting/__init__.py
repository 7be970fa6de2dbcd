"""What serving the page needs beyond Dash: the server, its guards and its password."""
