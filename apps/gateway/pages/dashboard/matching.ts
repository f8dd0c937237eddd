// The gateway searches the tree of topics with the same code.
export * from '../../src/live/matching.js';
