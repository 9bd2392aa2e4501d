"""Show why each call is believed: a page of all calls, a figure of one, and the supporting reads for a browser."""
