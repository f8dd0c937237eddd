import type { HttpServer } from '@ferrule/http';
import type { Parts } from './parts.js';

/** A part of the gateway that brings its own routes, and perhaps work that runs by itself. */
export interface Feature {
  addRoutes(web: HttpServer): void;
  /** Called after the ports have closed, and before the broker and the database do. */
  close?(): void | Promise<void>;
}

/** Called once the broker and the threads run, and before the ports open. */
export type StartFeature = (parts: Parts) => Feature | Promise<Feature>;
