"""A replay of March 2023 with seeded faults, against an undisturbed one: python -m benchmarks.faults"""
