// What every stage sees. Generated code adds the type `Real`, the constants in capitals, the private
// variables that hold the state, and the functions that the stages call. Its constants are:
//
//   THREADS            the invocations that share the work of one member
//   WORKGROUP_MEMBERS  the members in a workgroup
//   SHARED_VECTORS     the vectors of four that hold the numbers common to all members
//   MAILBOXES          the values that a thread can have on their way to the others at once
//   ARRAY_ROWS         the rows in each of a kernel's arrays, such as a delay's ring
//   TICK, BLOCK        the steps between two calls of `tick`, and of `close_block`
//   TRACED             whether steps are written to `samples`
//   RESULTS            the rows of `samples` that one such step takes

// The work of one dispatch. src/backend/gpu/batch.rs has the same struct.
struct Chunk {
    members: u32,
    // The step to begin at, and the one to stop at.
    first: u32,
    last: u32,
    // Which transition to run, in transitions.wgsl.
    transition: u32,
    // The first step whose results go to `samples`, and the steps between such steps.
    next_sample: u32,
    sample_interval: u32,
    // Always 0, which the shader compiler cannot know.
    zero: u32,
    // The dispatches on these members so far, with this one.
    serial: u32,
}

@group(0) @binding(0) var<uniform> chunk: Chunk;
// Numbers that all members have in common. They are not in the text, so one pipeline serves any values.
@group(0) @binding(1) var<uniform> shared_numbers: array<vec4<Real>, SHARED_VECTORS>;
// A row per place and thread, and a column per member, so that adjacent invocations read adjacent
// numbers. The rows of the arrays follow. No invocation touches another's.
@group(0) @binding(2) var<storage, read_write> state: array<Real>;
// The dispatches that each member has really completed. A driver may end a loop early, or drop a whole
// submission, and report no error.
@group(0) @binding(3) var<storage, read_write> completed: array<u32>;
// A row per result of each sampled step in this dispatch.
@group(0) @binding(4) var<storage, read_write> samples: array<Real>;

var<private> member: u32;
// Which of the member's THREADS this invocation is.
var<private> thread: u32;
// The members, rounded up to whole workgroups. The surplus ones have columns too, since they cannot
// leave before a barrier.
var<private> columns: u32;
// The index of this invocation's first place in `state`, and the distance to the next.
var<private> first_cell: u32;
var<private> cell_stride: u32;

// A workgroup has the first threads of all its members, then their second threads, and so on.
fn locate(workgroup: u32, invocation: u32) {
    member = workgroup * WORKGROUP_MEMBERS + invocation % WORKGROUP_MEMBERS;
    thread = select(invocation / WORKGROUP_MEMBERS, 0u, THREADS == 1u);
    columns = (chunk.members + WORKGROUP_MEMBERS - 1u) / WORKGROUP_MEMBERS * WORKGROUP_MEMBERS;
    first_cell = thread * columns + member;
    cell_stride = THREADS * columns;
}

fn cell(place: u32) -> u32 {
    return place * cell_stride + first_cell;
}

fn sample_cell(row: u32) -> u32 {
    return row * columns + member;
}

// Makes the compiler work out addresses anew. It would otherwise keep each in a register until its next use.
fn forget_addresses() {
    first_cell += chunk.zero;
    cell_stride += chunk.zero;
}

// Counts this dispatch, if all the earlier ones have been counted.
fn count_dispatch() {
    if thread == 0u && completed[member] + 1u == chunk.serial {
        completed[member] = chunk.serial;
    }
}
