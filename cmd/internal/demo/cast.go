package demo

import "github.com/seatledger/seatledger/domain"

const (
	monthlyCalls       = 20_000
	monthlyValidations = 1_500
	// leaseSeconds is long, so that one heartbeat an hour keeps a seat and the history stays small.
	leaseSeconds = 90 * 60
)

// A farm's license meters the frames that its jobs render.
const (
	framesMeter   = "frames"
	framesPerHour = 20
	// framesPerSeat is a month's limit. Half as much again is allowed as overage.
	framesPerSeat = 1_500
)

// The products' slugs.
const (
	modeler   = "modeler"
	renderer  = "renderer"
	inspector = "inspector"
)

var products = []struct {
	slug, name   string
	apis         []domain.Protocol
	entitlements []string
}{
	// The licenses with well-known keys are of this one, so it must not be served by key alone.
	{modeler, "Demo Modeler", []domain.Protocol{domain.Kiwicodes}, []string{"modeling", "drawings"}},
	{renderer, "Demo Renderer", []domain.Protocol{domain.Native}, []string{"stills"}},
	{inspector, "Demo Inspector", []domain.Protocol{domain.Licentra, domain.Chiave}, nil},
}

const (
	berlin  = "Europe/Berlin"
	london  = "Europe/London"
	newYork = "America/New_York"
	tokyo   = "Asia/Tokyo"
)

// habit is how a customer's machines use their license.
type habit int

const (
	// office machines take a floating seat for part of each working day.
	office habit = iota
	// farm machines take floating seats for long jobs at any hour. The first never stops.
	farm
	// desk machines keep a node-locked seat, and check it when the program starts.
	desk
)

// customer is a company and its one license. Times are shares of the simulated days.
type customer struct {
	company, zone, product string
	via                    domain.Protocol
	habit                  habit
	// machines use the license from the start. The added ones come one by one over the first two thirds, and the quiet ones stop early.
	seats, machines, added, quiet int
	// key is generated if it is empty.
	key    string
	bought float64
	// daysLeft is how long past the end the license runs, before any renewal. 0 is for ever.
	daysLeft int
	// expires, if set, puts the expiry within the history instead.
	expires float64
	plot    plot
	// entitlements add to the product's.
	entitlements []string
	trial        bool
}

// customers are all fictional.
var customers = []customer{
	{company: "Quillfern Architects", zone: berlin, product: modeler, via: domain.Kiwicodes, seats: 8, machines: 8, added: 6, key: OutgrownKey, daysLeft: 120, entitlements: []string{"ifc-export"}},
	{company: "Brackwater Engineering", zone: newYork, product: modeler, via: domain.Kiwicodes, seats: 40, machines: 7, key: OversizedKey, daysLeft: 26},
	{company: "Tinmoss Studio", zone: tokyo, product: modeler, via: domain.Kiwicodes, seats: 5, machines: 5, daysLeft: 200},
	{company: "Ottergate Structures", zone: london, product: modeler, via: domain.Kiwicodes, seats: 3, machines: 5, daysLeft: 240, plot: upgraded},
	{company: "Larkspindle Design", zone: berlin, product: modeler, via: domain.Kiwicodes, seats: 3, machines: 3, daysLeft: 12, plot: renewed},
	{company: "Fennimarsh Interiors", zone: newYork, product: modeler, via: domain.Kiwicodes, seats: 2, machines: 2, daysLeft: 150, plot: paidLate},
	{company: "Copperwren Surveying", zone: newYork, product: modeler, via: domain.Kiwicodes, seats: 4, machines: 3, bought: 0.35, daysLeft: 300},
	{company: "Dunlowick Joinery", zone: london, product: modeler, via: domain.Kiwicodes, seats: 2, machines: 2, bought: 0.7, daysLeft: 340},
	{company: "Saltbriar Marine", zone: london, product: modeler, via: domain.Kiwicodes, habit: desk, seats: 6, machines: 6, quiet: 3, daysLeft: 45},
	{company: "Hollowpine Timber", zone: newYork, product: modeler, via: domain.Kiwicodes, habit: desk, seats: 2, machines: 2, daysLeft: 3},
	{company: "Mirefield Models", zone: berlin, product: modeler, via: domain.Kiwicodes, habit: desk, seats: 1, machines: 1, expires: 0.88},
	{company: "Yarrowmere Planning", zone: tokyo, product: modeler, via: domain.Kiwicodes, habit: desk, seats: 3, machines: 2, bought: 0.2, daysLeft: 290},

	{company: "Glimmerkiln Animation", zone: london, product: renderer, via: domain.Native, habit: farm, seats: 6, machines: 5, daysLeft: 180, entitlements: []string{"animation", "gpu"}},
	{company: "Nettlelight Pictures", zone: tokyo, product: renderer, via: domain.Native, habit: farm, seats: 3, machines: 3, bought: 0.45, daysLeft: 320, entitlements: []string{"animation"}},
	{company: "Paperheron Visuals", zone: newYork, product: renderer, via: domain.Native, seats: 3, machines: 3, daysLeft: 9},
	{company: "Emberloft Media", zone: berlin, product: renderer, via: domain.Native, seats: 2, machines: 2, bought: 0.5, daysLeft: 330, plot: refunded},
	{company: "Thistledrum Games", zone: berlin, product: renderer, via: domain.Native, habit: desk, seats: 4, machines: 4, quiet: 1, daysLeft: 20, plot: renewed},
	{company: "Cindervane Effects", zone: newYork, product: renderer, via: domain.Native, habit: desk, seats: 2, machines: 2, daysLeft: 90, plot: disputed},

	{company: "Wickerbolt Testing", zone: berlin, product: inspector, via: domain.Licentra, habit: desk, seats: 5, machines: 5, quiet: 2, daysLeft: 100},
	{company: "Gorsehaven Labs", zone: london, product: inspector, via: domain.Licentra, habit: desk, seats: 3, machines: 3, daysLeft: 60},
	{company: "Plumwhistle Gauge Works", zone: newYork, product: inspector, via: domain.Licentra, habit: desk, seats: 2, machines: 2, daysLeft: 6},
	{company: "Rookwillow Precision", zone: tokyo, product: inspector, via: domain.Licentra, habit: desk, seats: 4, machines: 3, daysLeft: 15, plot: renewed},
	{company: "Amberlatch Tooling", zone: berlin, product: inspector, via: domain.Licentra, habit: desk, seats: 1, machines: 1, bought: 0.15},
	{company: "Sedgecombe Castings", zone: london, product: inspector, via: domain.Licentra, habit: desk, seats: 2, machines: 2, bought: 0.6, daysLeft: 330},
	{company: "Marrowbrook Optics", zone: newYork, product: inspector, via: domain.Chiave, habit: desk, seats: 3, machines: 3, quiet: 1},
	{company: "Flintmeadow Robotics", zone: tokyo, product: inspector, via: domain.Chiave, habit: desk, seats: 2, machines: 2, daysLeft: 210, plot: stolen},
	{company: "Juniperforge Cycles", zone: berlin, product: inspector, via: domain.Chiave, habit: desk, seats: 1, machines: 1, quiet: 1},
	{company: "Veldtstone Ceramics", zone: london, product: inspector, via: domain.Chiave, habit: desk, seats: 1, machines: 1, bought: 0.3},
	{company: "Harrowglen Instruments", zone: newYork, product: inspector, via: domain.Chiave, habit: desk, seats: 2, machines: 1, bought: 0.8, daysLeft: 350},
	{company: "Bramblequay Prototypes", zone: berlin, product: inspector, via: domain.Chiave, habit: desk, seats: 1, machines: 1, bought: 0.93, daysLeft: 8, trial: true},
}
