import pytest

from steadyroute.emulation import run

from support import planned


@pytest.mark.live
@pytest.mark.parametrize(
    ("network", "baseline"), [("dring:6,2,10", "shortest-union"), ("fattree:4,3", "wcmp")]
)
def test_real_packets_load_the_busiest_link_less_than_under_the_baseline(network, baseline):
    result = run(planned(network, "optimal", hosts_per_switch=1), duration=1, iperf_seconds=0)
    assert result.unreachable_pairs == 0
    assert result.measured_mlu == pytest.approx(result.predicted_mlu, rel=0.1)
    assert result.measured_mlu < 0.85 * planned(network, baseline).figures.mlu
