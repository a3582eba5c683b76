//go:build sdk && unix

package conformance

import (
	"path/filepath"

	"github.com/stretchr/testify/assert"
)

var deviceScenarios = []func(*scene){
	theDeviceIDAndRequestCodeAreTheSameInEverySDK, theSystemsMachineIDIsStable, aMachineWithoutAnIDKeepsARandomOne,
	aContainerKeepsARandomID, theAppCanGiveItsOwnDevice, aWrongArgumentFailsAtOnce,
}

// The public key is RFC 8037's example. The id and the code were worked out from docs/sdk.md, without any SDK.
const (
	fixedJWKS      = `{"keys": [{"kty": "OKP", "crv": "Ed25519", "x": "11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo", "kid": "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k"}]}`
	fixedMachineID = "0123456789ABCDEF0123456789abcdef\n"
	fixedDevice    = "5616169984239053530cdf412ce348b1"
	fixedCode      = "SL1-NV4S2YLQ-OAFFIRKB-JUWTAMBQ-GEFDKNRR-GYYTMOJZ-HA2DEMZZ-GA2TGNJT-GBRWIZRU-GEZGGZJT-GQ4GEMIK-NNIHES27-OFWXRQF3-OFDA"
)

func theDeviceIDAndRequestCodeAreTheSameInEverySDK(s *scene) {
	s.config = merged(s.config, object{"tenant": "acme", "product": "my-app", "jwks": fixedJWKS, "machine_id": fixedMachineID})
	a := s.start(nil)
	assert.Equal(s, fixedDevice, a.device)
	assert.Equal(s, fixedCode, a.offlineRequest("TEAM-0001"))
	assert.NotEqual(s, fixedDevice, s.start(object{"product": "other"}).device)

	writeFile(s, filepath.Join(s.stateDir, "machine-id"), fixedMachineID)
	assert.Equal(s, fixedDevice, s.start(object{"machine_id": ""}).device, "a stored id is hashed as the system's is")
}

func theSystemsMachineIDIsStable(s *scene) {
	delete(s.config, "machine_id")
	a, _ := s.activated(nil)
	assert.Regexp(s, "^[0-9a-f]{32}$", a.device)
	s.start(nil).status().isOnline()
}

func aMachineWithoutAnIDKeepsARandomOne(s *scene) {
	device := s.start(object{"machine_id": ""}).device
	assert.Regexp(s, "^[0-9a-f]{32}$", device)
	for _, none := range []string{"", " \n", "uninitialized\n", "00000000000000000000000000000000", "00000000-0000-0000-0000-000000000000"} {
		assert.Equal(s, device, s.start(object{"machine_id": none}).device, "%q", none)
	}
	assert.NotEqual(s, device, s.start(object{"machine_id": "", "state_dir": s.TempDir()}).device)
}

func aContainerKeepsARandomID(s *scene) {
	s.driver = s.driver.with("KUBERNETES_SERVICE_HOST=127.0.0.1")
	delete(s.config, "machine_id")
	device := s.start(nil).device
	assert.Equal(s, device, s.start(nil).device)
	assert.NotEqual(s, device, s.start(object{"state_dir": s.TempDir()}).device)
}

func theAppCanGiveItsOwnDevice(s *scene) {
	s.config["device"] = "Büro-PC 7"
	_, l := s.activated(nil)
	assert.Equal(s, "Büro-PC 7", l.get().Text("seats.0.device"))
	s.offline(s.start(object{"machine_id": "second-machine"})).isOffline()
}

func aWrongArgumentFailsAtOnce(s *scene) {
	a := startApp(s.T, s.driver)
	for _, wrong := range []object{
		{"jwks": ""}, {"jwks": "jwks.json"}, {"jwks": `{"keys": []}`}, {"jwks": `{"keys": [{"kty": "OKP", "crv": "Ed25519", "x": "c2hvcnQ", "kid": "short"}]}`},
		{"url": ""}, {"url": "127.0.0.1"}, {"url": "ftp://127.0.0.1"}, {"tenant": ""}, {"product": ""}, {"product": "../app"}, {"ca": "not PEM"},
	} {
		assert.NotEmpty(s, a.newClient(merged(s.config, wrong)).Error, "%v", wrong)
	}
}
