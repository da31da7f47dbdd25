# Usubütün et al., "Oblivious Routing Using Learning Methods". One midpoint for each flow more than
# halves the worst case of ECMP, which is 0.25 here. Two links then fail.
format: steadyroute-scenario
version: 2
title: Two-segment oblivious routing on Sprint, through two failures
network: zoo:Sprint
traffic: hose:0.1
routing: two-segment
protection: ti-mfa:2
options: {method: adversarial}
iperf_seconds: 0
duration: 3
timeline:
  - {at: 1, fail: [Stockton, Chicago]}
  - {at: 2, fail: [Kansas City, Cheyenne]}
expect:
  predicted_mlu: {near: 0.114762, within: 1%}
  measured_mlu: {near: predicted_mlu, within: 10%}
  unrecovered: 0
  outage_ms: {max: 100}
