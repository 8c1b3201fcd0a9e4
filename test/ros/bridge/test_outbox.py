"""The outbox before a radio driver's queue of one packet, which nothing empties during a dropout."""

import queue
import time
from types import SimpleNamespace

from mclq_ros.bridge.outbox import POSITION, POSITION_KEEPS, Outbox


def test_after_a_dropout_the_newest_order_is_delivered_and_no_old_position(eventually):
    held = queue.Queue(1)
    outbox = Outbox(SimpleNamespace(link=SimpleNamespace(out_queue=held)), print)

    def post(kind, number):
        packet = SimpleNamespace(port=6 if kind == POSITION else 7, channel=0, number=number)
        outbox.post(kind, lambda cf: cf.link.out_queue.put(packet))

    eventually(lambda: post(POSITION, 0) or held.full())
    for number in (1, 2, 3):
        post("motors", number)
    eventually(lambda: [packet.number for packet in list(held.queue)] == [3])
    post(POSITION, 4)
    time.sleep(2 * POSITION_KEEPS)
    post("motors", 5)
    assert [held.get(timeout=10).number for _ in range(2)] == [3, 5]
    outbox.close()
