"""All Numba code, and nothing else. README.md in this folder says why, and how it is tested."""
