# Chitavisutthivong et al., "Optimal Oblivious Routing With Concave Objectives for Structured
# Networks". In a fat-tree with a pod missing, ECMP guarantees a throughput of 1/2 and the optimal
# routing 3/4. Each is measured under its own worst matrix.
format: steadyroute-scenario
version: 2
title: A partly built fat-tree, from ECMP to optimal oblivious routing
network: fattree:4,3
traffic: hose
routing: ecmp
options: {hosts_per_switch: 1}
iperf_seconds: 0
duration: 6
timeline:
  - {at: 1, switch_to: {routing: optimal}}
  - {at: 2.5, traffic: hose}
expect:
  predicted_mlu: 2
  measured_mlu: {near: predicted_mlu, within: 10%}
  final_mlu: {near: 1.333, within: 20%}  # the largest of many equal links, counted for 3 s only
  update_lost_packets: 0
