"""Times Eidolon against POR, RAMSES and Athena++."""
