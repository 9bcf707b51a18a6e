export default {
  extends: "stylelint-config-standard",
  rules: {
    // It compares rules that never meet on one element, such as a link in the sidebar and one in a table.
    "no-descending-specificity": null,
  },
};
