package seatledger

import (
	"syscall"
	"unsafe"
)

// systemID asks for the 64-bit registry, since a 32-bit app's own view has no MachineGuid.
func systemID() string {
	path, _ := syscall.UTF16PtrFromString(`SOFTWARE\Microsoft\Cryptography`) // Only a NUL in the text fails.
	name, _ := syscall.UTF16PtrFromString("MachineGuid")
	var key syscall.Handle
	if syscall.RegOpenKeyEx(syscall.HKEY_LOCAL_MACHINE, path, 0, syscall.KEY_QUERY_VALUE|syscall.KEY_WOW64_64KEY, &key) != nil {
		return ""
	}
	defer func() { _ = syscall.RegCloseKey(key) }()
	var value [128]uint16
	var kind uint32
	size := uint32(unsafe.Sizeof(value))
	if syscall.RegQueryValueEx(key, name, nil, &kind, (*byte)(unsafe.Pointer(&value[0])), &size) != nil || kind != syscall.REG_SZ {
		return ""
	}
	return tidyID(syscall.UTF16ToString(value[:]))
}
