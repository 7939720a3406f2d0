// Starts the members, or closes one phase of their run and opens the next.

@compute @workgroup_size(THREADS * WORKGROUP_MEMBERS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    locate(workgroup.x, invocation);
    load_state();
    run_transition(chunk.transition);
    store_state();
    count_dispatch();
}
