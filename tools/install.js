// The first half of the set-up, for what builds by itself or needs no build.
import { installLocked } from './dependencies.js';

installLocked();
