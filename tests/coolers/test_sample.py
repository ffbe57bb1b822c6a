import tailrace as tr
from tailrace.simulation.coolers import write_sample


def test_the_shipped_sample_is_what_the_simulator_writes(tmp_path):
    write_sample(tmp_path)
    shipped, written = (
        {path.name: path.read_bytes() for path in folder.iterdir()}
        for folder in (tr.simulation.sample_path("coolers"), tmp_path)
    )
    assert written == shipped
