import { installAdded } from '../../dependencies.js';
import { chooseLibraries } from './libraries.js';
import { filesOf } from './project.js';

const NAME = /^[a-z](-?[a-z0-9])*$/;
// The longest name that a service may have.
const MAX_NAME_LENGTH = 63;

function checkName(tree, name) {
  if (name.length > MAX_NAME_LENGTH || !NAME.test(name)) {
    const rule = `up to ${MAX_NAME_LENGTH} lower-case letters, digits and hyphens, as in pump-house`;
    throw new Error(`${JSON.stringify(name)} cannot name an app. Use ${rule}.`);
  }
  const taken = [`apps/${name}`, `libs/${name}`, `${name}/package.json`].find((path) =>
    tree.exists(path),
  );
  if (taken) throw new Error(`The name ${name} is taken by ${taken}. Choose another.`);
}

/** The nx generator. What it returns runs once the files are written, and not on a dry run. */
export default async function generateApp(tree, { name, libraries }) {
  checkName(tree, name);
  const files = await filesOf(name, chooseLibraries(libraries));
  for (const [path, text] of Object.entries(files)) tree.write(`apps/${name}/${path}`, text);
  return () => {
    installAdded();
    console.log(`Run it with: npm start --workspace apps/${name}`);
  };
}
