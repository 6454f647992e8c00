defaults: --infer --timeout 60
jobs:
  - name: timer
    flags: signoff/timer.v signoff/timer_netlist.v --liberty signoff/cells.lib
  - name: gated filter
    flags: gating/filter.sv gating/filter_gated.sv --compare 'product when done' --assume 'stall |-> !valid'
  - name: gated filter, any stall
    flags: gating/filter.sv gating/filter_gated.sv --compare 'product when done'
    expect: different
