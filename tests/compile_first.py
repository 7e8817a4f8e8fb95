"""Fills the compile cache on two cores, so that test processes do not each compile the same things."""

from concurrent.futures import ProcessPoolExecutor

from udiscp_gym import Settings
from udiscp_gym.engine import compose, driver
from udiscp_gym.engine._runtime.jit import kernel
from udiscp_gym.game.layout import PROTOCOL_NAMES
from udiscp_policies import get_policy
from udiscp_training.evaluation.comparison import baselines


def compile_part(part):
    if part == "driver":
        return bool(kernel(driver.play, driver.PLAY) and kernel(driver.observe_seats, driver.OBSERVE_SEATS))
    if part == "policies":
        names = {name for protocol in PROTOCOL_NAMES for name in baselines(Settings(protocol=protocol))}
        return all(get_policy(name).address for name in names)
    return compose.link_referee({}, Settings(protocol=part).scenario)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_part, ["driver", "policies", *reversed(PROTOCOL_NAMES)]))
