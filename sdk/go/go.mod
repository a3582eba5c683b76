module github.com/seatledger/seatledger/sdk/go

go 1.22
