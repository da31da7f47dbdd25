format: steadyroute-scenario
version: 2
title: Optimal routing on Abilene through failures and a change of traffic
network: zoo:Abilene
routing: optimal
protection: ti-lfa
timeline:
  - {at: 2, fail: [Denver, Kansas City]}
  - {at: 3.5, repair: [Denver, Kansas City]}
  - {at: 5, fail: [Houston, Atlanta]}
  - {at: 6.5, repair: [Houston, Atlanta]}
  - {at: 8, fail: [Chicago, New York]}
  - {at: 10, scale: 0.5}
expect:
  predicted_mlu: 2.5
  measured_mlu: {near: predicted_mlu, within: 10%}
  outage_ms: {max: 50}
