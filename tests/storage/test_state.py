import numpy as np
import pytest

from pisakit.storage.state import Stateful, pack, unpack


class Walker(Stateful):
    remembers = ("rng", "path")

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.path = {"steps": [np.zeros((0, 3)), None], "best": np.inf}


def test_state_survives_bytes_with_its_generator():
    original, copy = Walker(1), Walker(2)
    original.path["steps"].append(original.rng.random((2, 3)))
    copy.restore(unpack(pack(original.state())))
    assert np.array_equal(copy.path["steps"][2], original.path["steps"][2])
    assert copy.path["steps"][0].shape == (0, 3)
    assert copy.path["best"] == np.inf
    assert copy.rng.random() == original.rng.random()


@pytest.mark.parametrize("value", [object(), np.array([object()])])
def test_only_plain_data_is_saved(value):
    with pytest.raises((TypeError, ValueError)):
        pack({"value": value})


@pytest.mark.parametrize("container", [bytes, bytearray])
@pytest.mark.parametrize("order", ["C", "F"])
def test_large_arrays_come_back_writable_and_in_their_layout(container, order):
    large = np.arange(3.0 * 2**16).reshape(3, -1).copy(order=order)
    state = {"odd": np.arange(3, dtype=np.uint8), "large": large, "strided": large[:, ::2]}
    for name, array in unpack(container(pack(state))).items():
        assert np.array_equal(array, state[name])
        assert array.flags.writeable and array.flags.aligned
        assert np.isfortran(array) == np.isfortran(state[name])
