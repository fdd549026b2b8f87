"""The Markers workspace: time warping, restitution, periodic dynamics and turbulence."""
