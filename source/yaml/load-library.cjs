// CommonJS, because only `require` loads a module both late and synchronously. Most files never need this one.
module.exports = () => require('yaml');
