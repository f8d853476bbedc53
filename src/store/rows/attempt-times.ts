// Reads the number that attempt-times.sql makes of an attempt: how long it waited for a worker, and how long it ran.
//
// Both are on a logarithmic scale. Statistics keep coarse bins of it, and metrics need the finer steps that Postgres
// gives.

/** A time of t ms falls in the bin floor(binsPerDoubling * log2(t + 1)). */
export const binsPerDoubling = 4;
/** With this many, the middle of a step is within 0.07% of any time in it. */
const stepsPerBin = 128;
export const timeSteps = 256 * stepsPerBin;
export const stepsPerDoubling = binsPerDoubling * stepsPerBin;

export const waitStepOf = (times: number): number => Math.floor(times / timeSteps);
export const runStepOf = (times: number): number => times % timeSteps;
export const binOfStep = (step: number): number => Math.floor(step / stepsPerBin);
export const secondsOfStep = (step: number): number => (2 ** ((step + 0.5) / stepsPerDoubling) - 1) / 1000;
