"""The sentences and the report of each study."""
