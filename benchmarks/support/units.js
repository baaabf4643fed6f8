const digits = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const whole = (value) => Math.round(value).toLocaleString('en-US');

// These functions format a cost, which is always in nanoseconds.
const nanoseconds = (cost) => `${digits(cost)} ns`;
const microseconds = (cost) => `${digits(cost / 1e3)} µs`;
const milliseconds = (cost) => `${digits(cost / 1e6)} ms`;
const perSecond = (cost) => `${digits(1e9 / cost)}/s`;

module.exports = { digits, whole, nanoseconds, microseconds, milliseconds, perSecond };
