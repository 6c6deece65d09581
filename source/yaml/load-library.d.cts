declare function loadLibrary(): typeof import('yaml');
export = loadLibrary;
