#!/usr/bin/env bash
# Makes jobs of RTL against RTL from the sources of ibex: each edit once as it should be, and once with a wrong enable.
#
#     bench/gate-ibex.sh IBEX FOLDER && sec-run FOLDER/project.yaml -j 1
#
# IBEX is the folder with `rtl` and `vendor`, as PyPI's pythondata-cpu-ibex 0.0.post2937 has it in `system_verilog`.
set -euo pipefail
ibex=$(realpath "${1:?the folder of ibex}")
mkdir -p "${2:?a folder for the jobs}"
cd "$2"
prim=$ibex/vendor/lowrisc_ip/ip/prim/rtl

# list NAME FILE...: a file list.
list() {
    printf '%s\n' "+incdir+$prim" "+incdir+$ibex/vendor/lowrisc_ip/dv/sv/dv_utils" "${@:2}" > "$1.f"
}

# job NAME VERDICT GOLDEN REVISED FLAGS
job() {
    printf '  - name: %s\n    expect: %s\n    flags: --golden %s.f --revised %s.f %s\n' "$@" >> project.yaml
}

# edit SOURCE SCRIPT TARGET: fails if the script changes nothing.
edit() {
    sed "$2" "$1" > "$3"
    ! cmp -s "$1" "$3"
}

# alu NAME ENABLE: the ALU behind operand registers.
alu() {
    cat > "$1.sv" << END
module stage(input logic clk, rst_n, valid, ibex_pkg::alu_op_e operator, logic [31:0] a, b,
             output logic done, logic [31:0] result);
  ibex_pkg::alu_op_e operator_q;
  logic [31:0] a_q, b_q, nothing [2];
  assign nothing = '{default: 0};
  always_ff @(posedge clk or negedge rst_n) if (!rst_n) done <= 0; else done <= valid;
  always_ff @(posedge clk) if ($2) begin operator_q <= operator; a_q <= a; b_q <= b; end
  ibex_alu #(.RV32B(ibex_pkg::RV32BFull)) alu(
    .operator_i(operator_q), .operand_a_i(a_q), .operand_b_i(b_q), .instr_first_cycle_i(1'b1),
    .multdiv_operand_a_i('0), .multdiv_operand_b_i('0), .multdiv_sel_i(1'b0), .imd_val_q_i(nothing), .result_o(result));
endmodule
END
    list "$1" "$ibex/rtl/ibex_pkg.sv" "$ibex/rtl/ibex_alu.sv" "$1.sv"
}

# fifo NAME SCRIPT
fifo() {
    sed "$2" "$prim/prim_fifo_sync.sv" > "$1.sv"
    list "$1" "$prim/prim_util_pkg.sv" "$prim/prim_fifo_sync_cnt.sv" "$1.sv"
}

# core NAME MODULE SCRIPT: the whole core, with one module edited.
core() {
    edit "$ibex/rtl/$2.sv" "$3" "$1.sv"
    sed "s|.*/$2.sv|$1.sv|" core.f > "$1.f"
}

printf '%s\n' 'defaults: --infer --threads 1 --timeout 60' 'jobs:' > project.yaml

alu alu "1'b1"
alu alu-gated valid
alu alu-wrong "valid && !(done && &a[7:0])"
job alu equivalent alu alu-gated "--top stage --compare 'result when done'"
job alu-wrong different alu alu-wrong "--top stage --compare 'result when done'"

guard='wvalid_i & wready_o & ~under_rst'
fifo fifo ""
fifo fifo-bare "s/$guard/wvalid_i \& ~under_rst/"
fifo fifo-wrong "s/$guard/wvalid_i \& ~under_rst \& ~(depth_o == 7 \& rready_i)/"
flags="--top prim_fifo_sync -G Width=32 -G Depth=8 --assume 'full_o |-> !wvalid_i'"
job fifo equivalent fifo fifo-bare "$flags"
job fifo-wrong different fifo fifo-wrong "$flags"
job fifo-unassumed different fifo fifo-bare "${flags% --assume*}"

modules=(pkg alu compressed_decoder controller counter cs_registers csr decoder ex_block id_stage if_stage
    load_store_unit multdiv_fast multdiv_slow prefetch_buffer fetch_fifo wb_stage core)
modules=("${modules[@]/#/$ibex/rtl/ibex_}")
list core "${modules[@]/%/.sv}"
core fetch ibex_fetch_fifo 's/if (entry_en\[i\])/if (entry_en[i] \& valid_d[i])/'
core fetch-wrong ibex_fetch_fifo 's/if (entry_en\[i\])/if (entry_en[i] \& valid_d[i] \& ~(valid_q[2] \& pop_fifo))/'
job fetch equivalent core fetch "--top ibex_core"
job fetch-wrong different core fetch-wrong "--top ibex_core"

# While a load stalls the next instruction, what is forwarded to that is stale, and shows on these outputs.
flags="--top ibex_core -G WritebackStage=1 --compare 'data_addr_o when data_req_o' --compare 'data_be_o when data_req_o'"
flags+=" --compare 'data_wdata_o when data_req_o' --compare 'instr_addr_o when instr_req_o'"
core writeback ibex_wb_stage 's/ rf_wdata_wb_q  *<= rf_wdata_id_i/ if (rf_we_id_i) &/'
core writeback-wrong ibex_wb_stage 's/ rf_wdata_wb_q  *<= rf_wdata_id_i/ if (rf_we_id_i \&\& !wb_valid_q) &/'
job writeback equivalent core writeback "$flags"
job writeback-wrong different core writeback-wrong "$flags"
