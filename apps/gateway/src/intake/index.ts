export { importMosquitto, type MosquittoReport } from './mosquitto/import.js';
