// Makes a fresh clone ready to run.
import './install.js';
import './build.js';
