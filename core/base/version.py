"""The version. metadata.txt states it too, and a test keeps the two equal."""

VERSION = "0.2.0"
