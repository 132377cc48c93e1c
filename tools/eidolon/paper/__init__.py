"""The runs and figures of Lüghausen, Famaey & Kroupa (2015), made again with Eidolon."""
