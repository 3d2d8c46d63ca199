"""From raw streamer records to the primaries of a sea without a surface."""
