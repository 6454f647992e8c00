//! The random items of a module.

use super::statements::Scope;
use super::{Array, Generator, Vector};

impl Generator {
    pub(super) fn add_item(&mut self) {
        match (self.rng.usize(..16), self.is_verilator()) {
            (0..=2, _) => self.add_combinational(),
            (3..=5, _) => self.add_clocked(),
            (6, _) => self.add_function(),
            (7, _) => self.add_task(),
            (8, _) => self.add_memory(),
            (9, _) => self.add_instance(),
            (10, _) => self.add_generate(),
            (11, _) => self.add_package(),
            (12, false) => self.add_resolved_net(),
            (13, false) => self.add_stray_select(),
            (12, true) => self.add_interface(),
            (13, true) => self.add_array_port(),
            (14, true) => self.add_stream(),
            _ => self.add_wire(),
        }
    }

    pub(super) fn add_wire(&mut self) {
        let ((vector, declaration), value) = (self.vector(), self.expression(3));
        self.line(format!("wire {declaration} = {value};"));
        self.publish(vector);
    }

    /// Declares two variables, with `ending` after each name.
    fn variables(&mut self, ending: impl Fn(&mut Self) -> String) -> [Vector; 2] {
        [0; 2].map(|_| {
            let (vector, declaration) = self.vector();
            let ending = ending(self);
            self.line(format!("reg {declaration}{ending};"));
            vector
        })
    }

    fn add_combinational(&mut self) {
        let targets = self.variables(|_| String::new());
        self.vectors.extend(targets.clone());
        let body = self.block(Scope { targets: &targets, operator: "=", exits: &[] }, 2);
        self.line(format!("always @* begin {} = in; {} = ~in; {body} end", targets[0].name, targets[1].name));
        targets.iter().for_each(|target| self.show(&target.name, target.width()));
    }

    fn add_clocked(&mut self) {
        let targets = self.variables(|generator| format!(" = {}", generator.literal()));
        self.vectors.extend(targets.clone());
        // No other block reads this one, so the blocking assignments race with nothing.
        let ((kept, declaration), low) = (self.vector(), self.fresh("low"));
        self.line(format!("reg {declaration} = 0; wire {low} = !rst;"));
        self.vectors.push(kept.clone());
        let early = self.statement(Scope { targets: std::slice::from_ref(&kept), operator: "=", exits: &[] }, 1);
        let body =
            format!("begin {early} {} end", self.block(Scope { targets: &targets, operator: "<=", exits: &[] }, 2));
        self.vectors.pop();
        let reset = format!("{} <= {};", targets[0].name, self.literal());
        let style = self.rng.usize(..6);
        self.line(match style {
            0 => format!("always @(posedge clk or posedge rst) if (rst) {reset} else {body}"),
            1 => format!("always @(negedge {low}, posedge clk) if ({low} == 1'b0) {reset} else {body}"),
            2 => format!("always @(posedge clk or negedge {low}) if ({low}) {body} else {reset}"),
            3 => format!("always @(posedge clk or posedge rst) case (rst) 1'b1: {reset} default: {body} endcase"),
            _ => format!("always @(posedge clk) {body}"),
        });
        targets.iter().for_each(|target| self.show(&target.name, target.width()));
    }

    /// Runs `work` with nothing in sight but `vectors`, one of which must be called `in`.
    fn within<T>(&mut self, vectors: Vec<Vector>, work: impl FnOnce(&mut Self) -> T) -> T {
        let vectors = std::mem::replace(&mut self.vectors, vectors);
        let outer =
            (std::mem::take(&mut self.arrays), std::mem::take(&mut self.atoms), std::mem::take(&mut self.functions));
        let result = work(self);
        (self.vectors, (self.arrays, self.atoms, self.functions)) = (vectors, outer);
        result
    }

    fn add_function(&mut self) {
        let ((result, head), (argument, formal)) = (self.vector(), self.vector());
        let (local, declaration) = self.vector();
        let exits = Vec::from_iter(self.is_verilator().then(|| format!("return {};", local.name)));
        let body = self.within(vec![self.vectors[0].clone(), argument.clone(), local.clone()], |generator| {
            generator.block(Scope { targets: std::slice::from_ref(&local), operator: "=", exits: &exits }, 2)
        });
        let (lifetime, local) = (self.pick(&["", "automatic "]), local.name);
        self.line(format!("function {lifetime}{head}(input [31:0] in, input {formal}); reg {declaration};"));
        self.line(format!("begin {local} = {}; {body} {} = {local}; end endfunction", argument.name, result.name));
        let (call, other) = (self.vector(), self.part());
        self.line(format!("wire {} = {}(in, {other});", call.1, result.name));
        self.publish(call.0);
        self.functions.push(result.name);
    }

    fn add_task(&mut self) {
        let ((result, formal), name) = (self.vector(), self.fresh("task"));
        // Verilator cannot resize an output argument.
        let targets = match self.is_verilator() {
            true => [0; 2].map(|_| {
                let name = self.fresh("v");
                self.line(format!("reg {};", formal.replace(&result.name, &name)));
                Vector { name, ..result.clone() }
            }),
            false => self.variables(|_| String::new()),
        };
        let body = self.within(vec![self.vectors[0].clone(), result.clone()], |generator| {
            generator.block(Scope { targets: std::slice::from_ref(&result), operator: "=", exits: &[] }, 1)
        });
        self.line(format!(
            "task {name}(input [31:0] in, output {formal}); begin {} = in; {body} end endtask",
            result.name
        ));
        let argument = self.expression(1);
        self.line(format!(
            "always @* begin {name}(in, {}); {name}({argument}, {}); end",
            targets[0].name, targets[1].name
        ));
        targets.into_iter().for_each(|target| self.publish(target));
    }

    fn add_memory(&mut self) {
        let (name, lowest, counter) = (self.fresh("memory"), self.pick(&[0, 0, 2]), self.fresh("k"));
        let range =
            if self.rng.bool() { format!("{lowest}:{}", lowest + 3) } else { format!("{}:{lowest}", lowest + 3) };
        let sign = self.pick(&["", "signed"]);
        self.line(format!("reg {sign} [5:0] {name} [{range}]; integer {counter};"));
        if self.rng.bool() {
            let (file, words) = (self.global("file") + ".hex", [0; 4].map(|_| self.rng.u8(..64)));
            let content = format!(
                "{:x} // one\n{:x} @{:x} {:x}\n@{:x} {:x}\n",
                words[0],
                words[1],
                lowest + 3,
                words[2],
                lowest + 2,
                words[3]
            );
            self.line(format!("initial $readmemh(\"{file}\", {name}, {lowest}, {});", lowest + 3));
            self.files.push((file, content));
        } else {
            self.line(format!("initial for ({counter} = 0; {counter} < 4; {counter}++) {name}[{lowest} + {counter}] = 5 * {counter} - 3;"));
        }
        self.arrays.push(Array { name: name.clone(), lowest });
        let write = |generator: &mut Self| {
            let (bits, enable) = (generator.pick(&["", "", "[3:1]", "[5]"]), generator.expression(1));
            format!("if ({enable}) {name}[{lowest} + {}]{bits} <= {};", generator.index(), generator.expression(2))
        };
        let (writes, address) = ([write(self), write(self)].join("\n"), self.index());
        self.line(format!("always @(posedge clk) begin {writes} end"));
        self.show(&format!("{name}[{lowest} + {address}]"), 6);
    }

    fn add_instance(&mut self) {
        let (module, instance, (port, declaration)) = (self.global("child"), self.fresh("u"), self.vector());
        let inside = self.within(vec![self.vectors[0].clone(), port.clone()], |generator| {
            generator.atoms.push("P".into());
            generator.expression(2)
        });
        let kind = self.pick(&["", "[3:0]", "signed [3:0]", "integer"]);
        self.before += &format!("module {module} #(parameter {kind} P = 1, parameter W = 3) ");
        self.before += &format!("(input [31:0] in, input {declaration}, output [W-1:0] y);\n");
        self.before += &format!("wire [6:0] inner = {inside}; assign y = inner + P; endmodule\n");
        let ((result, wire), value, actual) = (self.vector(), self.literal(), self.part());
        // A select is unsigned, but at a port Icarus takes one of all bits for the signed vector itself.
        let actual = if actual.contains('[') && !self.is_verilator() { format!("{{{actual}}}") } else { actual };
        self.line(format!("wire {wire};"));
        let is_by_position = self.rng.bool();
        self.line(match is_by_position {
            true => format!("{module} #({value}, {}) {instance}(in, {actual}, {});", result.width(), result.name),
            false => format!(
                "{module} {instance}(.y({}), .in, .{}({actual})); defparam {instance}.P = {value};",
                result.name, port.name
            ),
        });
        self.publish(result);
        self.atoms.push(format!("{instance}.inner"));
    }

    fn add_generate(&mut self) {
        let (name, counter, block) = (self.fresh("v"), self.fresh("g"), self.fresh("each"));
        // It has 32 bits, but Icarus gives it only as many as its value needs.
        self.atoms.push(format!("({counter} + 0)"));
        let values = [self.expression(2), self.expression(1)];
        self.atoms.pop();
        self.line(format!("wire [5:0] {name}; genvar {counter};"));
        self.line(format!(
            "for ({counter} = 0; {counter} < 3; {counter} = {counter} + 1) begin : {block} wire [1:0] own;"
        ));
        self.line(format!("if ({counter} == 1) assign own = {}; else assign own = {};", values[0], values[1]));
        self.line(format!("assign {name}[2 * {counter} +: 2] = own; end"));
        self.publish(Vector { name, left: 5, right: 0 });
        self.atoms.push(format!("{block}[2].own"));
    }

    fn add_package(&mut self) {
        let (package, record, kind, member) =
            (self.global("package"), self.fresh("s"), self.global("t"), self.global("E"));
        let (constant, value) = (self.literal(), self.expression(2));
        self.before += &format!("package {package}; localparam K = {constant};\n");
        self.before += &format!("typedef enum logic [2:0] {{{member}a = 1, {member}b, {member}c = 6}} {kind}_e;\n");
        self.before +=
            &format!("typedef struct packed {{logic [2:0] high; logic flag; logic [3:0] low;}} {kind}; endpackage\n");
        self.line(format!("import {package}::*; {kind} {record}; assign {record} = {value};"));
        self.show(&format!("{{{record}.low, {record}.high == {member}b}}"), 5);
        self.atoms.extend([format!("{record}.high"), format!("{member}c"), format!("{package}::K")]);
    }

    fn add_resolved_net(&mut self) {
        let (name, kind) = (self.fresh("net"), self.pick(&["wire", "tri0", "tri1", "wand", "wor"]));
        self.line(format!("{kind} [1:0] {name};"));
        for _ in 0..2 {
            let (strength, enable, value) =
                (self.pick(&["", "", "(weak0, weak1)"]), self.rng.usize(..32), self.index());
            let strength = if kind.starts_with("tri") || kind == "wire" { strength } else { "" };
            self.line(format!("assign {strength} {name} = in[{enable}] ? {value} : 2'bz;"));
        }
        self.show(&name, 2);
    }

    /// It may reach past either end.
    fn add_stray_select(&mut self) {
        let (vector, low, way) = (self.pick(&self.vectors.clone()), self.rng.usize(..28), self.pick(&["+", "-"]));
        self.show(&format!("{}[$signed(in[{low} +: 4]) {way}: 3]", vector.name), 3);
    }

    fn add_interface(&mut self) {
        let (interface, module, bus) = (self.global("bus"), self.global("child"), self.fresh("bus"));
        let (width, value) = (self.rng.usize(1..7), self.expression(2));
        self.before += &format!("interface {interface} #(W = 1); logic [W-1:0] ask, answer;\n");
        self.before += "modport inner(input ask, output answer); endinterface\n";
        self.before +=
            &format!("module {module}({interface}.inner bus); always_comb bus.answer = -bus.ask; endmodule\n");
        self.line(format!("{interface} #({width}) {bus}(); {module} {bus}_user({bus}); assign {bus}.ask = {value};"));
        self.show(&format!("{bus}.answer"), width);
        self.atoms.push(format!("{bus}.answer"));
    }

    fn add_array_port(&mut self) {
        let (module, array, (result, declaration)) = (self.global("child"), self.fresh("array"), self.vector());
        let values = [0; 4].map(|_| format!("4'({})", self.expression(1))).join(", ");
        let range = self.pick(&["4", "3:0", "2:5"]);
        self.before += &format!("module {module}(input [3:0] words [{range}], output logic {declaration});\n");
        self.before += &format!(
            "always_comb begin {0} = 0; foreach (words[k]) {0} = 3 * {0} + words[k] + k; end endmodule\n",
            result.name
        );
        self.line(format!("logic [3:0] {array} [{range}]; assign {array} = '{{{values}}};"));
        self.line(format!("wire {declaration}; {module} {array}_user({array}, {});", result.name));
        self.publish(result);
    }

    fn add_stream(&mut self) {
        let (name, slice, low) = (self.fresh("v"), self.pick(&["", "2", "3", "4"]), self.rng.usize(..24));
        let way = if slice.is_empty() && self.rng.bool() { ">>" } else { "<<" };
        self.line(format!("wire [7:0] {name} = {{{way}{slice}{{in[{low} +: 8]}}}};"));
        self.publish(Vector { name, left: 7, right: 0 });
    }
}
