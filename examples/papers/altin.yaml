# Altın et al., "OSPF Routing with Optimal Oblivious Performance Ratio Under Polyhedral Demand
# Uncertainty". Link weights are chosen for a budget set: up to five demands rise fourfold.
# Unit weights give a worst-case MLU of 1.90 here.
format: steadyroute-scenario
version: 2
title: Oblivious OSPF weights on Epoch under uncertain demand
network: zoo:Epoch
shared_capacity: true
traffic: budget:gravity,2,5
routing: ospf
protection: ti-lfa
options: {objective: ratio}
iperf_seconds: 0
duration: 2
timeline:
  - {at: 1, fail: [Palo Alto, Los Angeles]}
expect:
  predicted_mlu: {max: 1.7}
  measured_mlu: {near: predicted_mlu, within: 10%}
  outage_ms: {max: 100}
