"""The files of PrefLib and CSPLib."""
