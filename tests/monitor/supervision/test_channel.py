import socket
from contextlib import closing

import numpy as np
import pytest

from pisakit.monitor.supervision.channel import Channel


def test_turns_and_messages_arrive_in_order_until_the_other_end_closes():
    ours, theirs = Channel.pair()
    with closing(ours):
        with closing(theirs):
            theirs.hand_over()
            theirs.send({"value": np.eye(2)})
            theirs.hand_over()
        np.testing.assert_equal([ours.receive() for _ in range(3)], [{}, {"value": np.eye(2)}, {}])
        with pytest.raises(EOFError):
            ours.receive()


def test_a_timeout_for_the_users_sockets_does_not_reach_a_channel():
    end, other = socket.socketpair()
    with end, other:
        end.settimeout(0.01)
        Channel(end)
        assert end.gettimeout() is None
