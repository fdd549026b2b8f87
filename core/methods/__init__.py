"""The papers' numerics: arrays in, arrays out."""
