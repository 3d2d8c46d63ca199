import numpy as np
import pytest

from flowcore_seismic.demultiple.surface import Surface


@pytest.mark.parametrize("ghosts", [False, True])
@pytest.mark.parametrize("dipole", [False, True])
def test_the_link_undoes_what_one_source_and_one_receiver_do_to_a_plane_wave(dipole, ghosts):
    p, omega = np.array([0, 2e-4, 3e-4]), 2 * np.pi * 25
    kz = omega * np.sqrt(1 / 1500**2 - p**2)

    def station(depth, sign):
        """A station below the surface is nearer to the reflectors, and its mirror image farther."""
        return np.exp(1j * kz * depth) + ghosts * sign * np.exp(-1j * kz * depth)

    source = station(6, 1) if dipole else station(6, -1) / (2j * kz)
    surface = Surface(velocity=1500, dipole=dipole, depths=(6, 12), ghosts=ghosts)

    np.testing.assert_allclose(surface.link(p, omega) * source * station(12, -1), 1, atol=0.05)
