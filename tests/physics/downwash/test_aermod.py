"""PRIME against AERMOD 24142, with AERMOD's own profiles and undisturbed plume."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from terrainplume.atmosphere.profiles import HEIGHTS, Profiles, VerticalProfile
from terrainplume.engine.machine_code import follow_plumes
from terrainplume.physics.concentration import Ground, vertical_term
from terrainplume.physics.downwash.ambient import similarity_ambient
from terrainplume.physics.downwash.plume import downwash_of, wake_parts
from terrainplume.physics.downwash.wake import wake_of, wake_top
from terrainplume.physics.kao import gaussian
from terrainplume.physics.release import Outlet, Release
from terrainplume.physics.terrain import Treatment
from tests.models import model_of

DATA = Path(__file__).parents[2] / "data" / "downwash"


def table(name, **options):
    return pd.read_csv(DATA / f"{name}.csv", **options)


@pytest.fixture(scope="module")
def downwash():
    """All 624 cases, in the order of the reference's rows."""
    cases, levels = table("aermod_wake"), table("profiles", index_col="time")
    stacks = table("sources", index_col="id").loc[cases["source"]]
    stacks["outlet"] = [Outlet[each.upper()] for each in stacks["outlet"]]
    stacks["sigma_y0"] = stacks["sigma_z0"] = 0.0
    release = Release(**{name: stacks[[name]].to_numpy(float) for name in Release.__match_args__})
    hours = pd.to_datetime(cases["time"]).dt.hour.to_numpy()
    air = model_of(weather=DATA / "weather.sfc").air(hours, urban=False)

    def profile(name):
        by_time = {
            time: np.interp(HEIGHTS, own["height"], own[name])
            for time, own in levels.groupby("time")
        }
        return np.array([by_time[time] for time in cases["time"]])

    theta = VerticalProfile(profile("potential_temperature")).at(release.height)
    temperature = theta - 0.00977 * release.height
    profiles = Profiles(replace(air, temperature=temperature))
    vars(profiles).update(
        speed=VerticalProfile(profile("speed")),
        sigma_v=VerticalProfile(np.maximum(profile("sigma_v"), 0.2)),
        sigma_w=VerticalProfile(np.maximum(profile("sigma_w"), 0.02)),
        buoyancy=VerticalProfile(9.80616 * profile("gradient") / temperature),
    )
    wake = wake_of(table("boxes", index_col="source").loc[cases["source"], "height":].to_numpy())
    ambient = similarity_ambient(profiles, wake_top(wake, 15 * wake.scale))
    return downwash_of(wake, release, ambient, follow_plumes)


def test_the_same_stacks_are_affected_and_captured(downwash):
    aermod = table("aermod_wake")
    affected = aermod["affected"].to_numpy() == 1
    np.testing.assert_array_equal(downwash.affected.ravel(), affected)
    captured = downwash.capture[0].ravel() - aermod["captured"]
    final = downwash.spread.height(np.array([[1e5]])).ravel() - aermod["final_height"]
    assert (captured[affected].abs() <= 0.015).mean() >= 0.95
    assert (final.abs() <= 0.7).mean() >= 0.95


def test_concentrations_agree(downwash):
    at, aermod = (
        table("receptors"),
        table("aermod_downwash", index_col=["building", "source", "time"]),
    )
    cases = pd.MultiIndex.from_frame(table("aermod_wake")[["source", "time"]])
    beside, open_ground = (
        aermod.loc[key].loc[cases, at["id"]].to_numpy() for key in ("with", "without")
    )
    x, y, zero = at["x"].to_numpy(float)[None], at["y"].to_numpy(float)[None], np.zeros(1)
    ours = open_ground * (1 - wake_parts(np.maximum(x, 1.0), downwash)[1])
    for index, probe in enumerate(wake_parts(np.ones((1, 1)), downwash)[0]):
        distance = x - probe.origin[0] + 0 * ours
        part = wake_parts(np.maximum(distance, 1.0), downwash)[0][index]
        density = vertical_term(part, Ground(zero, zero, zero), Treatment.KAO, None)
        density *= gaussian(y - probe.origin[1], part.sigma_y)
        ours += 1e6 * part.weight / part.speed * density * (distance >= 1)
    matters = (beside > 0.05 * beside.max(axis=1, keepdims=True)) & (beside > 0.01)
    error = np.abs(ours[matters] / beside[matters] - 1)
    assert (error <= 0.10).mean() >= 0.86
    assert (error <= 0.25).mean() >= 0.94
