import pytest

import tailrace as tr
from tailrace.simulation import Fault, simulate


@pytest.fixture(scope="module")
def model():
    return tr.Monitor(load="Power").fit(simulate(70, seed=5, dirt=False).data[:"2024-02-10"])


def described(model, *faults):
    return (
        model.detect(simulate(70, seed=5, faults=faults, dirt=False).data)
        .events["description"]
        .iloc[-1]
    )


def test_a_second_fault_in_an_open_event_keeps_its_own_date_and_size(model):
    first = Fault("Thrust bearing 1", "2024-02-14", size=2.5)
    second = Fault("Cold air 2", "2024-02-21 08:00", size=12)
    sentence = described(model, first, second)
    assert (
        sentence
        == "Cold air 2 has read 12 K above expected since 21 February; see also Thrust bearing 1"
    )
