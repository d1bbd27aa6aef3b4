package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"time"
)

// archive packs a binary and the manual in one folder: as a zip file for Windows, and else with tar.
func (r *release) archive(system, arch string, binary []byte) (file, error) {
	program, suffix, pack := "ksplat", ".tar.gz", packTar
	if system == "windows" {
		program, suffix, pack = "ksplat.exe", ".zip", packZip
	}
	files := []file{{name: program, data: binary, isProgram: true}}
	for _, shell := range shells {
		files = append(files, file{name: "completions/ksplat." + shell, data: r.manual.completions[shell]})
	}
	files = slices.Concat(files, r.manual.docs, below("man/man1", r.manual.manPages...))
	folder := fmt.Sprintf("ksplat-%s-%s-%s", r.version, system, arch)
	data, err := pack(below(folder, files...))
	return file{name: folder + suffix, data: data}, err
}

func packTar(files []file) ([]byte, error) {
	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	now := time.Now().Truncate(time.Second) // or it may be rounded up, into the future
	for _, f := range files {
		header := tar.Header{Name: f.name, Size: int64(len(f.data)), Mode: int64(f.mode()), ModTime: now}
		if err := archive.WriteHeader(&header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return gzipped(packed.Bytes()), err
}

func packZip(files []file) ([]byte, error) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, f := range files {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: time.Now()})
		if err != nil {
			return nil, err
		}
		if _, err := member.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, _ = writer.Write(data) // a buffer takes everything
	_ = writer.Close()
	return packed.Bytes()
}
