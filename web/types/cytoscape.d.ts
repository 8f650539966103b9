// The build puts the package's module at page/cytoscape.js.
export { default } from "cytoscape";
