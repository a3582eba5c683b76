package domain

import "slices"

// maxLabels bounds the entitlements of a product or a license, and a license's meters.
const maxLabels = 100

// tidyEntitlements sorts names and drops repeats, so that the same set is always the same value.
func tidyEntitlements(names []string) ([]string, error) {
	if len(names) > maxLabels {
		return nil, Invalidf("entitlements", "can be %d at most", maxLabels)
	}
	for _, name := range names {
		if err := checkLabel("entitlements", name); err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names))), nil
}

// Entitlements are the features that a license unlocks: its product's and its own.
func (v *View) Entitlements() []string {
	all := append(append([]string{}, v.Product.Entitlements...), v.License.Entitlements...)
	slices.Sort(all)
	return slices.Compact(all)
}
