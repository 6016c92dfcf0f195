demo ; Letter codes, $ZB and CHARWIN windows in GT.M
 new choice,name,secret
 set $etrap="do failed^demo"
 set $zinterrupt="do interrupted^demo"
 do start^mtty
 ;
 do use^mtty(0,"(80:""BU"")"),write^mtty("Name: ")
 set name=$$read^mtty()
 do use^mtty(0,"(:""+S-U"")"),format^mtty("!"),write^mtty("Password: ")
 set secret=$$read^mtty(20,60)
 do format^mtty("!"),write^mtty($length(secret)_" characters under "_$$get^mtty("ZMODE"))
 do format^mtty("!"),write^mtty("Press a key.")
 if $$key^mtty()
 ;
 set choice=$$menu(name,"Blood,Urine,Swab")
 do stop^mtty
 write !,name," chose ",choice,".",!
 quit
 ;
menu(caption,items) ; The arrows move, and Return chooses.
 new line,row,zb
 do use^mtty(0,"(:""BS""):""^%CHARWIN""")
 do mnemonic^mtty("INIT","vt100"),mnemonic^mtty("WOPEN",10,6,20,3,1,"","",caption)
 set row=1
 for  do  quit:zb=$char(13)
 . for line=1:1:3 do mnemonic^mtty("cup",line,1),write^mtty($select(line=row:"> ",1:"  ")_$piece(items,",",line))
 . if $$read^mtty()
 . set zb=$$get^mtty("ZB")
 . set:zb=($char(27)_"[A") row=row+1#3+1
 . set:zb=($char(27)_"[B") row=row#3+1
 do mnemonic^mtty("WCLOSE")
 quit $piece(items,",",row)
 ;
interrupted ; mupip intrpt PID, or kill -USR1 PID
 do format^mtty("!"),write^mtty("A job interrupt has come."),format^mtty("!")
 quit
failed
 set $etrap="zhalt 2"
 do stop^mtty
 write !,$get(%mtty,$zstatus),!
 zhalt 1
