"""Break each main kernel on purpose, and see that a test notices: ``python -m tools.mutations``.

Arguments choose the files whose paths hold them. It works on a copy, and exits with 1 if a
mutation survives, or if its text is no longer in the source.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent

# The file in flowcore_seismic, the right text, the wrong text, and where in tests/ to look.
MUTATIONS = [
    (
        "physics/interfaces/coefficients.py",
        "complex(0, -size)",
        "complex(0, size)",
        "physics/interfaces",
    ),
    (
        "physics/interfaces/coefficients.py",
        "converted = -2 *",
        "converted = 2 *",
        "physics/interfaces",
    ),
    (
        "physics/interfaces/linearised.py",
        "0.5 / cos_p**2, -2 * sin_s**2",
        "0.5 / cos_p**2, -4 * sin_s**2",
        "physics/interfaces",
    ),
    (
        "physics/rocks/rock_physics.py",
        "dry + (1 - stiffness) ** 2",
        "dry + (1 - stiffness)",
        "physics/test_public.py",
    ),
    (
        "physics/rays/tracing.py",
        "length * gradient,",
        "-length * gradient,",
        "imaging/test_rays.py",
    ),
    (
        "physics/rays/tracing.py",
        "state[BEND, ray] += bend",
        "state[BEND, ray] -= bend",
        "imaging/test_rays.py",
    ),
    (
        "physics/rays/tracing.py",
        "sigma * secant * secant",
        "sigma * secant",
        "imaging/test_rays.py",
    ),
    (
        "physics/rays/traveltimes.py",
        "np.sqrt(spacing * local * np.maximum",
        "np.sqrt(2 * spacing * local * np.maximum",
        "modelling/test_primaries.py",
    ),
    (
        "physics/rays/paths.py",
        "running_sum(slowness**2 * spreading)",
        "running_sum(q**2 * spreading)",
        "physics/test_public.py",
    ),
    (
        "physics/rays/angles.py",
        "sine * cos_dip[z] - cosine",
        "sine * cos_dip[z] + cosine",
        "imaging/test_migration.py",
    ),
    (
        "physics/rays/moveout.py",
        "lag = (offsets[:, None] / velocity)",
        "lag = (offsets[:, None] / 2 / velocity)",
        "velocity",
    ),
    (
        "physics/rays/time_rays.py",
        "1 + vp_vs * np.cos(angle)",
        "vp_vs + np.cos(angle)",
        "time_migration/test_converted.py",
    ),
    (
        "physics/signals/radon.py",
        "angles = -2 * np.pi * delays",
        "angles = 2 * np.pi * delays",
        "physics/test_public.py",
    ),
    (
        "physics/signals/dips.py",
        "-2 * along * down",
        "2 * along * down",
        "imaging/test_migration.py",
    ),
    (
        "physics/signals/prediction.py",
        "taps[gap:] = -linalg",
        "taps[gap:] = linalg",
        "preprocessing/test_traces.py",
    ),
    (
        "physics/waves/operators.py",
        "np.exp(-1j * vertical * step * cosines)",
        "np.exp(1j * vertical * step * cosines)",
        "physics/waves/test_extrapolation.py",
    ),
    (
        "physics/waves/layered.py",
        "np.exp(-1j * abs(far - near)",
        "np.exp(-2j * abs(far - near)",
        "physics/waves/test_layered.py",
    ),
    (
        "physics/waves/decomposition.py",
        "[shear, -normal * over_qp, p * over_qp",
        "[shear, -normal * over_qp, -p * over_qp",
        "decomposition",
    ),
    (
        "physics/waves/spreading.py",
        "t[1] - t[0], -0.5)",
        "t[1] - t[0], 0.5)",
        "preprocessing/test_traces.py",
    ),
    (
        "imaging/rays.py",
        "index - down[index, BEND]",
        "index + down[index, BEND]",
        "imaging/test_rays.py",
    ),
    ("imaging/rays.py", "gain = s_up / s_down", "gain = s_down / s_up", "imaging"),
    ("imaging/rays.py", "down[index, SIGMA] + up[index, SIGMA]", "down[index, SIGMA]", "imaging"),
    (
        "imaging/layered.py",
        "np.divide(flux_down, flux_up,",
        "np.divide(flux_up, flux_down,",
        "imaging",
    ),
    (
        "imaging/varying.py",
        "self._upgoing(bundle, subband).conj()",
        "self._upgoing(bundle, subband)",
        "imaging",
    ),
    (
        "imaging/varying.py",
        "slowness) / slowness.mean())",
        "slowness) ** -1 * slowness.mean())",
        "imaging",
    ),
    ("imaging/merging.py", "np.sqrt(down / up)", "np.sqrt(up / down)", "imaging"),
    ("focusing/focus.py", "weights.T - 1j *", "weights.T + 1j *", "focusing"),
    (
        "focusing/green.py",
        "np.cos(self.tilt) + across * np.sin(self.tilt)",
        "np.cos(self.tilt) - across * np.sin(self.tilt)",
        "focusing",
    ),
    (
        "decomposition/responses.py",
        "response = response.conj() /",
        "response = response /",
        "decomposition",
    ),
    (
        "demultiple/surface.py",
        "factor *= ghost.conj() /",
        "factor *= ghost /",
        "demultiple/test_surface.py",
    ),
    (
        "demultiple/surface.py",
        "np.exp(-1j * kz * depth)",
        "np.exp(1j * kz * depth)",
        "demultiple/test_surface.py",
    ),
    (
        "preprocessing/filters.py",
        "** (-1 / (np.pi * q))",
        "** (1 / (np.pi * q))",
        "preprocessing/test_traces.py",
    ),
    (
        "inversion/kernels.py",
        "0.5 / cos_p2, -2 * sin_s",
        "0.5 / cos_p2, -4 * sin_s",
        "inversion/test_linear.py",
    ),
    (
        "inversion/kernels.py",
        "-p * b - s * r * c",
        "-p * b + s * r * c",
        "inversion/test_linear.py",
    ),
    ("resolution/stretch.py", "* factors[..., None] * held", "* held", "resolution"),
    (
        "time_migration/sums.py",
        "weight = cos_down * incident * over_down +",
        "weight = incident * over_down +",
        "time_migration",
    ),
    (
        "time_migration/sums.py",
        "ratio * reflected * reflected * over_up",
        "reflected * reflected * over_up",
        "time_migration/test_converted.py",
    ),
    (
        "time_migration/filters.py",
        "response = (-1j * turn)",
        "response = (1j * turn)",
        "time_migration",
    ),
    ("time_migration/phase_shift.py", "axis=1)) * dt / 2", "axis=1)) * dt", "time_migration"),
    (
        "long_offset/sommerfeld.py",
        "np.exp(-1j * np.outer(heights, kz))",
        "np.exp(-2j * np.outer(heights, kz))",
        "long_offset/test_coefficients.py",
    ),
    (
        "long_offset/curvature.py",
        "d11 / cosine, 1 / down - 2 * cosine",
        "d11 * cosine, 1 / down - 2 * cosine",
        "long_offset",
    ),
    (
        "vsp/layers.py",
        "back, steep_back = shift.conj(),",
        "back, steep_back = shift,",
        "vsp/test_generation.py",
    ),
    ("vsp/lateral.py", "fields[1].conj()", "fields[1]", "vsp/test_generation.py"),
    ("borehole/waves.py", "inverse = design.conj() /", "inverse = design /", "borehole"),
    (
        "modelling/kirchhoff.py",
        "np.sqrt(1j * frequencies)",
        "np.sqrt(-1j * frequencies)",
        "modelling/test_primaries.py",
    ),
]


def verdict(tree, file, right, wrong, tests):
    path = tree / "plugins" / "flowcore_seismic" / file
    source = path.read_text("utf-8")
    if source.count(right) != 1:
        return "STALE"
    path.write_text(source.replace(right, wrong), "utf-8")
    try:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "pytest", "-qx", "--tb=no", f"tests/{tests}"],
            cwd=tree,
            env=os.environ | {"PYTHONPATH": f"{tree}{os.pathsep}{tree / 'plugins'}"},
            capture_output=True,
            text=True,
        )
    finally:
        path.write_text(source, "utf-8")
    failed = [line.split()[1] for line in done.stdout.splitlines() if line.startswith("FAILED")]
    return f"caught by {failed[0]}" if failed else "SURVIVED"


def main(wanted):
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "flowcore")
        shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".*", "out", "site"))
        Path(folder, "shared").symlink_to(ROOT.absolute().parent / "shared")
        for file, right, wrong, tests in MUTATIONS:
            if not wanted or any(part in file for part in wanted):
                verdicts.append(verdict(tree, file, right, wrong, tests))
                print(f"{file}: {wrong}: {verdicts[-1]}", flush=True)
    return int(not all(each.startswith("caught") for each in verdicts))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
