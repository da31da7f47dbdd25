# Fenz et al., "Efficient non-segregated routing for reconfigurable demand-aware networks". Optical
# circuits shorten the routes of skewed traffic. When the traffic changes, the circuits follow it.
format: steadyroute-scenario
version: 2
title: Circuits over a static ring, from one matching to the next
network: ring:8
traffic: skewed:1
circuits: {algorithm: demand-first++}
iperf_seconds: 0
duration: 6.5
timeline:
  - {at: 1, traffic: skewed:2}
  - {at: 2, reconfigure: {traffic: skewed:2}}
expect:
  measured_mlu: {near: predicted_mlu, within: 10%}
  final_mlu: {near: 0.926, within: 20%}  # the second plan's, counted for 2 s only
  update_lost_packets: 0
