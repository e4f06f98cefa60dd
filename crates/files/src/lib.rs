//! Text, YAML and tables as people really save them.
