import pytest

from steadyroute.emulation import run

from support import planned


@pytest.mark.live
def test_real_packets_load_the_busiest_link_less_than_under_the_baseline():
    result = run(planned("fattree:4,3", "optimal"), duration=3, iperf_seconds=0, link_mbps=20)
    assert result.unreachable_pairs == 0
    assert result.measured_mlu == pytest.approx(result.predicted_mlu, rel=0.1)
    assert result.measured_mlu < 0.85 * planned("fattree:4,3", "wcmp").figures.mlu
