"""Makes and tries the archives and wheels of plet. `packaging/make` runs it."""
