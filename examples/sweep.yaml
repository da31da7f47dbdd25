format: steadyroute-sweep
version: 2
networks: [ring:6, "torus:3,3", petersen, zoo:Abilene]
traffic: [hose, gravity]
routings: [ecmp, optimal]
protection: ti-lfa
failures: [1, 2]
