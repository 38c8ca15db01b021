# A short case with high failure rates, in PVRPM's format.
results_folder: results
num_realizations: 2
conf_interval: 95
num_combiners: 8
num_transformers: 2
num_trackers: 0
present_day_labor_rate: 60
inflation: 2
use_worst_case_tracker: false
module:
  name: module
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 2000}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 30, std: 10}}
string:
  name: string
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 700}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 15, std: 5}}
combiner:
  name: combiner
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 400}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 10, std: 3}}
inverter:
  name: inverter
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 250}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 12, std: 4}}
disconnect:
  name: disconnect
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 500}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 6, std: 2}}
transformer:
  name: transformer
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 600}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 20, std: 7}}
grid:
  name: grid
  can_fail: true
  can_repair: true
  can_monitor: false
  failures:
    fault: {distribution: exponential, parameters: {mean: 90}, labor_time: 2, cost: 200}
  repairs:
    fix: {distribution: lognormal, parameters: {mean: 3, std: 1}}
