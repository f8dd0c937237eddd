import { FerruleError } from '@ferrule/base';

/**
 * An error whose message is meant for the client. Any other is logged, and told in general words.
 */
export class Refusal extends FerruleError {}
