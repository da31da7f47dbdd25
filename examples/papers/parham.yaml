# Parham, "Algorithms for Traffic Control Challenges in Softwarized Networks", chapter 2. On
# TE-Instance 1 with m demands, the best link weights give an MLU of m/2. With waypoints it is 1.
format: steadyroute-scenario
version: 2
title: Link weights alone, then weights and waypoints together
network: te-instance:1,4
traffic: dataset
routing: ospf
options: {method: milp}
iperf_seconds: 0
duration: 4
timeline:
  - {at: 1, switch_to: {routing: joint, options: {method: milp}}}
expect:
  predicted_mlu: 2
  measured_mlu: {near: predicted_mlu, within: 10%}
  final_mlu: {near: 1, within: 15%}  # counted for 2 s only
  update_lost_packets: 0
