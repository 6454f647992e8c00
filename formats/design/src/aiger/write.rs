//! Writes a circuit as AIGER: inputs, latches, then every gate in the graph's order.

use sec_circuit::{Circuit, Image, Lit, Node};

/// The circuit as a binary AIGER file.
pub fn to_binary(circuit: &Circuit) -> Vec<u8> {
    write(circuit, true)
}

/// The circuit as an ASCII AIGER file.
pub fn to_ascii(circuit: &Circuit) -> Vec<u8> {
    write(circuit, false)
}

fn write(circuit: &Circuit, binary: bool) -> Vec<u8> {
    let graph = &circuit.graph;
    let gates = || graph.nodes().filter_map(|node| Some((node.lit(), graph.fanins(node)?)));
    let mut image = Image::new(graph);
    for (index, lit) in (1..).zip(circuit.leaves().chain(gates().map(|(gate, _)| gate))) {
        image.set(lit, Node::new(index).lit());
    }
    let code = |lit: Lit| image.get(lit).expect("every leaf is an input or a latch").code() as usize;
    let (inputs, latches, gate_count) = (circuit.inputs.len(), circuit.latches.len(), gates().count());
    let mut counts = vec![inputs + latches + gate_count, inputs, latches, circuit.outputs.len(), gate_count];
    if !circuit.bad.is_empty() || !circuit.constraints.is_empty() {
        counts.push(circuit.bad.len());
    }
    if !circuit.constraints.is_empty() {
        counts.push(circuit.constraints.len());
    }
    let mut out = Vec::from(if binary { "aig " } else { "aag " });
    out.reserve(4 * graph.size());
    push_row(&mut out, &counts);
    for &input in circuit.inputs.iter().filter(|_| !binary) {
        push_row(&mut out, &[code(input)]);
    }
    for latch in &circuit.latches {
        let row = [latch.lit, latch.next, latch.reset].map(code);
        push_row(&mut out, &row[usize::from(binary)..if latch.reset == Lit::FALSE { 2 } else { 3 }]);
    }
    for &lit in [&circuit.outputs, &circuit.bad, &circuit.constraints].into_iter().flatten() {
        push_row(&mut out, &[code(lit)]);
    }
    for (gate, [a, b]) in gates() {
        let [gate, a, b] = [gate, a, b].map(code);
        if binary {
            push_delta(&mut out, gate - a.max(b));
            push_delta(&mut out, a.abs_diff(b));
        } else {
            push_row(&mut out, &[gate, a, b]);
        }
    }
    for ((role, position), name) in &circuit.names {
        out.extend(format!("{}{position} {name}\n", role.letter()).bytes());
    }
    if !circuit.comments.is_empty() {
        out.extend(format!("c\n{}\n", circuit.comments.join("\n")).bytes());
    }
    out
}

fn push_row(out: &mut Vec<u8>, numbers: &[usize]) {
    for (position, number) in (1..).zip(numbers) {
        out.extend(itoa::Buffer::new().format(*number).bytes());
        out.push(if position == numbers.len() { b'\n' } else { b' ' });
    }
}

#[inline]
fn push_delta(out: &mut Vec<u8>, mut delta: usize) {
    while delta >= 0x4000 {
        out.push(delta as u8 | 0x80);
        delta >>= 7;
    }
    // Most take one byte or two, in no pattern that a branch could follow.
    let goes_on = delta >= 0x80;
    out.extend([delta as u8 | u8::from(goes_on) << 7, (delta >> 7) as u8]);
    out.truncate(out.len() - usize::from(!goes_on));
}
